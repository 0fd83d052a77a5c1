<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="0.16" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0.12999999999987" color="#fdf3b8" alpha="255" label="under 13% survive" />
          <item value="0.13999999999986001" color="#b5dc8a" alpha="255" label="13% to 14% survive" />
          <item value="0.14999999999985" color="#4fb08e" alpha="255" label="14% to 15% survive" />
          <item value="0.15999999999984002" color="#23788e" alpha="255" label="15% to 16% survive" />
          <item value="inf" color="#223a6b" alpha="255" label="16% or more survive" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
