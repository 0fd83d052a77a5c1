<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="0.2" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0.024999999999975" color="#fdf3b8" alpha="255" label="under 2.5% survive" />
          <item value="0.04999999999995" color="#d9e8a1" alpha="255" label="2.5% to 5% survive" />
          <item value="0.074999999999925" color="#b5dc8a" alpha="255" label="5% to 7.5% survive" />
          <item value="0.0999999999999" color="#82c68c" alpha="255" label="7.5% to 10% survive" />
          <item value="0.124999999999875" color="#4fb08e" alpha="255" label="10% to 12.5% survive" />
          <item value="0.14999999999985" color="#39948e" alpha="255" label="12.5% to 15% survive" />
          <item value="0.174999999999825" color="#23788e" alpha="255" label="15% to 17.5% survive" />
          <item value="0.1999999999998" color="#22597c" alpha="255" label="17.5% to 20% survive" />
          <item value="inf" color="#223a6b" alpha="255" label="20% or more survive" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
