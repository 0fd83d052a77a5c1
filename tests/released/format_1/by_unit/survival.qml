<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="0.13" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0.07999999999992001" color="#fdf3b8" alpha="255" label="under 8% survive" />
          <item value="0.08999999999991" color="#cde499" alpha="255" label="8% to 9% survive" />
          <item value="0.0999999999999" color="#93cd8b" alpha="255" label="9% to 10% survive" />
          <item value="0.10999999999989" color="#4fb08e" alpha="255" label="10% to 11% survive" />
          <item value="0.11999999999988" color="#328b8e" alpha="255" label="11% to 12% survive" />
          <item value="0.12999999999987" color="#236382" alpha="255" label="12% to 13% survive" />
          <item value="inf" color="#223a6b" alpha="255" label="13% or more survive" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
