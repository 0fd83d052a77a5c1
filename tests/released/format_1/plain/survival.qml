<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="0.15" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0.05999999999994" color="#fdf3b8" alpha="255" label="under 6% survive" />
          <item value="0.074999999999925" color="#d4e69e" alpha="255" label="6% to 7.5% survive" />
          <item value="0.08999999999991" color="#a6d68b" alpha="255" label="7.5% to 9% survive" />
          <item value="0.104999999999895" color="#6cbd8d" alpha="255" label="9% to 10.5% survive" />
          <item value="0.11999999999988" color="#42a08e" alpha="255" label="10.5% to 12% survive" />
          <item value="0.134999999999865" color="#29808e" alpha="255" label="12% to 13.5% survive" />
          <item value="0.14999999999985" color="#235d7f" alpha="255" label="13.5% to 15% survive" />
          <item value="inf" color="#223a6b" alpha="255" label="15% or more survive" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
